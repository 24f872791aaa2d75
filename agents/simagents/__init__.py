"""Agents that come with the simulator. They know the protocol, never the server."""
