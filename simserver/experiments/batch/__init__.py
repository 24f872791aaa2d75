"""Many runs on Dask: `plan` lists them, `cluster` plays them, `store` keeps them."""
