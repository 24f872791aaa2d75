"""Many runs: `plan` lists them, `local` or `cluster` plays them, and `store` keeps them."""
