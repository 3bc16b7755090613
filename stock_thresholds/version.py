"""The version of this package. Its build reads it from here."""

__version__ = "2.0.0"
