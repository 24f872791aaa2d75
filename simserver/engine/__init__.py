"""What changes in a run: state, motion, contacts and sensors. No clock and no socket."""
