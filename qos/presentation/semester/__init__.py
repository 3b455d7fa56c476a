"""The semester's report, a module for each group of sections."""
