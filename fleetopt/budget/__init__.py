"""Fleet and service chosen together, from many daily plans: `frontier` and `year`."""
