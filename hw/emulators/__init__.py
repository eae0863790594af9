"""Stand-ins for the chips, UHD and GPIO, behind which the real drivers run."""
