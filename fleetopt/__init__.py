"""Fleet sizing and repositioning for one-way vehicle sharing."""
