"""The breathing-rate methods of Uysal, Onat and Filik (2020). Equation numbers are theirs."""
