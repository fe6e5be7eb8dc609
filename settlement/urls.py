from django.urls import path

from settlement.imbalances import views as imbalances
from settlement.macee.views import month, notes, regularisations
from settlement.pcsu import views as penalties
from settlement.views import accounts, bank, disputes, executions, invoices, manual, orders

app_name = "settlement"
urlpatterns = [
    path("months/", month.months, name="months"),
    path("months/<month:month>/", month.month, name="month"),
    path("months/<month:month>/notes/", month.issue_notes, name="issue_notes"),
    path("months/<month:month>/invoices/", month.issue_invoices, name="issue_invoices"),
    path("months/<month:month>/execute/<int:pk>/", month.execute, name="execute"),
    path("months/executions/<int:pk>/withdraw/", executions.withdraw_execution, name="withdraw_execution"),
    path("months/<month:month>.zip", month.archive, name="archive"),
    path("months/suspensions/", month.suspend, name="suspend"),
    path("months/suspensions/<int:pk>/withdraw/", month.withdraw_suspension, name="withdraw_suspension"),
    path("notes/", notes.notes, name="notes"),
    path("notes/<int:pk>.json", notes.note_calculation, name="note_calculation"),
    path("invoices/", invoices.invoices, name="invoices"),
    path("invoices/<int:pk>/", invoices.received, name="received"),
    path("invoices/send/<int:licence_id>/<month:month>/", notes.send_invoice, name="send_invoice"),
    path("invoices/send/<int:pk>/", invoices.invoice_preview, name="invoice_preview"),
    path("invoices/brp/<int:brp_id>/<month:month>/", imbalances.month, name="imbalance_invoices"),
    path(
        "invoices/brp/<int:brp_id>/<month:month>/<slug:kind>/<int:party_id>/",
        imbalances.send_imbalance_invoice,
        name="send_imbalance_invoice",
    ),
    path("invoices/penalties/<int:pk>/", penalties.of_auction, name="penalties"),
    path("invoices/penalties/charge/<int:pk>/", penalties.charge, name="charge_penalty"),
    path("accounts/", accounts.ageing, name="ageing"),
    path("accounts/<int:pk>/", accounts.account, name="account"),
    path("accounts/ledger/", accounts.journal, name="journal"),
    path("accounts/ledger/new/", manual.new_entry, name="new_manual_entry"),
    path("accounts/ledger/<int:pk>/", manual.entry_page, name="manual_entry"),
    path("invoices/<int:pk>/credit/", manual.new_credit_note, name="new_credit_note"),
    path("bank/statements/<int:pk>/", bank.statement, name="statement"),
    path("bank/", bank.overview, name="bank"),
    path("bank/import/", bank.upload, name="statement_upload"),
    path("bank/import/<int:pk>/", bank.preview, name="statement_preview"),
    path("bank/movements/", bank.lines, name="bank_lines"),
    path("bank/movements/<int:pk>/", bank.line, name="bank_line"),
    path("bank/movements/<int:pk>/undo/", bank.unmatch, name="unmatch"),
    path("orders/", orders.order_list, name="orders"),
    path("orders/prepare/", orders.prepare, name="prepare"),
    path("orders/batches/<int:pk>/", orders.batch_page, name="batch"),
    path("orders/<int:pk>/", orders.order_page, name="order"),
    path("orders/<int:pk>/cancel/", orders.cancel, name="cancel_order"),
    path("orders/regularisations/<int:pk>/", regularisations.regularisation_page, name="regularisation"),
    path("orders/regularisations/<int:pk>/confirm/", regularisations.compensate, name="compensate"),
    path("disputes/", disputes.dispute_list, name="disputes"),
    path("disputes/document/<int:pk>/", disputes.of_document, name="dispute_document"),
    path("disputes/order/<int:pk>/", disputes.of_order, name="dispute_order"),
    path("disputes/<int:pk>/", disputes.dispute_page, name="dispute"),
    path("disputes/<int:pk>/<slug:state>/", disputes.advance, name="advance_dispute"),
    path("disputes/evidence/<int:pk>/", disputes.evidence, name="dispute_evidence"),
]
