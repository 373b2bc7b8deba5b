"""Many seeded races: how they are drawn, judged, run and tabulated. See docs/campaign.md."""
