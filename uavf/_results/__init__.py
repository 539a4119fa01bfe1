"""What a solve hands back, and how that is drawn."""
