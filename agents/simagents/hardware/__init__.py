"""Real chairs: the serial link, odometry, and the real and augmented modes."""
