"""Treaty-level reserving from pricing's generators."""
