"""Pickles: the stored formats, and the migrations from earlier ones."""
