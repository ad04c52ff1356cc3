"""A seeded random campaign: studies with known eigenvalues, against which the error bars are judged."""
