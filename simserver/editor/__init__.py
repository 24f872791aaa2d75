"""Draws and changes scenarios in the browser."""
