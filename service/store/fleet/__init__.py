"""Components, their readings and inspections, and their assessments."""
