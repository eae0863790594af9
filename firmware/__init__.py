"""Config, sources, pipelines, the loop, the hub link and the command line."""
