"""Finds heartbeats in chest motion by learning their shape."""
