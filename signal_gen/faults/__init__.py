"""Faults that the bench can inject."""
