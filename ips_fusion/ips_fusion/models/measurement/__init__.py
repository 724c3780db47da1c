"""Measurement models: what `Filter.update` takes."""
