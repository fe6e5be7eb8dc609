from django.urls import path

from opcom_portal.pages.records import views

app_name = "records"
urlpatterns = [
    path("documents/", views.documents, name="documents"),
    path("documents/<int:pk>/", views.document, name="document"),
    path("documents/<int:pk>.<slug:extension>", views.document_file, name="document_file"),
    path("receipts/<int:pk>/file/", views.receipt_file, name="receipt_file"),
    path("runs/<int:pk>.json", views.run_file, name="run_file"),
    path("published/", views.published, name="published"),
    path("published/add/", views.publish, name="publish"),
    path("published/<int:pk>/", views.published_file, name="published_file"),
    path("published/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
    path("audit/", views.audit_trail, name="audit"),
    path("outbox/", views.mails, name="outbox"),
    path("outbox/<int:pk>/", views.mail, name="mail"),
]
