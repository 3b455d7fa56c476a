"""When the amounts of a result must be credited, and on which bills."""
