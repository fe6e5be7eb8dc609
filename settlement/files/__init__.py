"""Notes, e-Factura invoices, bank statements and payment files, in and out."""
