"""Figures. They need no display, and Matplotlib is imported only here."""
