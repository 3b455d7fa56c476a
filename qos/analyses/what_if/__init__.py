"""The pesos that other interruptions would add to a result, or take away from it."""
