"""Forms: their fields, which come from the event models, and the events that each form records."""
