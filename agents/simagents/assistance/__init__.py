"""The parts of shared control: what it knows, whether the chair can stop, and the way round."""
