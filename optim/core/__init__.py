"""What a problem is, how its designs are scored and ranked, and what an answer holds."""
