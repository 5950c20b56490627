"""Computes with polyhedral cones, whatever their coordinates mean."""
