"""Seeded races through scripted traffic."""
