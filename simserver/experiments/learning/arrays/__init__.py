"""Many episodes at once, in arrays that one compiled call steps."""
