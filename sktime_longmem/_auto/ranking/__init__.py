"""What describes a series best: named models, ranked by an information criterion."""
