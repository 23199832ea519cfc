"""From a dataset to a fitted model: extraction, selection and fitting."""
