"""Physics: a sleeper, and what each sensor would see of one."""
