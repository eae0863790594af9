"""The USRP B210. UHD runs in a child process, because a USB failure can abort it."""
