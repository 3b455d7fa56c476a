"""A result against another, against its inputs, and against the other readings of the law."""
