"""The judge: it sees the truth and the outputs, and nothing inside the controller."""
