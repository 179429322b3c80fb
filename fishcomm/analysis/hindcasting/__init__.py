"""Testing a fit by hindcasts: fitting it again up to each cut year, and scoring its forecasts of the surveys."""
