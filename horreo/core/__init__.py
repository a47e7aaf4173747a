"""These modules serve all the others: errors, findings, safe names, safe XML, durable writes and schemas."""
