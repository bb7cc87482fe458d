"""The bench: configuration, links, recordings, judge, campaigns, reports. `hil.api` is its public part."""
