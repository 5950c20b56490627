"""Makes everyday Python compute exactly with distances."""
