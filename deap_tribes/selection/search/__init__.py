"""The tribes at work: their plan, their scores, resuming, and the final round."""
