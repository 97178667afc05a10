"""The running service: its jobs, their scheduler, and the process around them."""
