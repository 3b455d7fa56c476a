"""Closing a semester: from a folder, through the chapters, to a stored result."""

DEFAULT_MEMORY = "6GB"
