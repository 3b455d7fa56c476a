"""Published schedules: a user's table or the shipped figures, into charges and the shape that they have."""
