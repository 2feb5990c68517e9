"""Rating contracts into drafts, and wording their holds and warnings."""
