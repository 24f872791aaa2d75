"""The browser viewer: a process of its own that knows the server only through the wire."""
