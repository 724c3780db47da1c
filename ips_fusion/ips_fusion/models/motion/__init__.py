"""Motion models: what `Filter.predict` takes."""
