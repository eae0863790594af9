"""Whether somebody is in the bed, and moving, breathing or neither."""
