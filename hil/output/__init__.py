"""Renderers of a judged run: terminal, JSON, JUnit and HTML."""
