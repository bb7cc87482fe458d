"""Line capacity models, one a module. Impossible input raises ValueError with the reason."""
