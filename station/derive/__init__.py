"""From raw records to published rows. The stages are in `pipeline.derive`."""
