"""The parts of a forecast: samples in few coordinates, and the methods run on them."""
