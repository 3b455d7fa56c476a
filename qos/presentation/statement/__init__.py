"""A customer's statement."""
