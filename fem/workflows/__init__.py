"""What a user asks for: simulate, compare, extract, fit, study, calibrate."""
