"""Robots that plan together over the radio (Okada, chapter 3)."""
