"""The rule language: its parser, and what a rule may say."""
