"""Who is connected, whose turn it is, and the sockets."""
