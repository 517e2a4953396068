"""Business as usual: the site with no new investment, or a plan that the user names."""
