from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal import catalogue
from opcom_portal.administration.due_tasks import guarded
from opcom_portal.market.refusal import Refusal
from opcom_portal.pages.approvals import tables
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards import approvals, queries
from opcom_portal.records.safeguards.changes import CHANGE_KINDS, NoArguments, ReversalKind
from opcom_portal.registry.models import Role, User
from opcom_portal.web.access import KEEPERS, SIGNED_IN, Request, acting, allow
from opcom_portal.web.changes import change_page
from opcom_portal.web.forms import PortalForm, text_area
from opcom_portal.web.lists import listing


@allow(*KEEPERS, Role.ANRE)
def queue(request: Request) -> HttpResponse:
    waiting = [task for source in catalogue.approval_sources for task in guarded(source)(request.user)]
    return listing(
        request,
        queries.proposals(request.user),
        tables.ProposalTable,
        tables.ProposalFilter,
        title=_("Approvals"),
        empty=_("No change or reversal has been proposed yet."),
        template="approvals/queue.html",
        context={"waiting": waiting},
    )


class DecisionForm(PortalForm):
    remark = text_area(gettext_lazy("If you reject it, say why"), required=False)


def _outlook(proposal: Proposal, user: User) -> dict[str, object]:
    """For a waiting proposal: what it would do now, or why it cannot be approved, by anyone or by this user."""
    outlook: dict[str, object] = {"effects": proposal.effects}
    try:
        kind, row, arguments = approvals.parts_of(proposal)
        effects = approvals.preview(kind, row, arguments, timezone.now())
        outlook |= {"effects": effects, "shown": approvals.fingerprint(effects)}
        outlook["effects_changed"] = effects != proposal.effects
        approvals.check_may_approve(proposal, user)
    except Refusal as refusal:
        outlook["obstacle"] = refusal
    return outlook


def _decide(request: Request, proposal: Proposal, remark: str) -> None:
    if "approve" in request.POST:
        approvals.approve(proposal, shown=request.POST.get("shown", ""), **acting(request))
        messages.success(request, _("The change is approved and done."))
    else:
        approvals.reject(proposal, remark, **acting(request))
        messages.success(request, _("The proposal is closed, and nothing was changed."))


@allow(*KEEPERS, Role.ANRE)
def proposal(request: Request, pk: int) -> HttpResponse:
    proposal = get_object_or_404(queries.proposals(request.user), pk=pk)
    form = DecisionForm(request)
    if form.is_valid():
        with form.showing_refusals():
            _decide(request, proposal, form.cleaned_data["remark"])
            return redirect(proposal)
    kind = CHANGE_KINDS[proposal.kind]
    row = kind.model._base_manager.filter(pk=proposal.row_id).first()
    context = {"proposal": proposal, "kind": kind, "form": form, "address": kind.address(row) if row else ""}
    if proposal.is_waiting:
        context |= _outlook(proposal, request.user)
    else:
        context["effects"] = proposal.decision.effects or proposal.effects
    return render(request, "approvals/proposal.html", context)


@allow(*SIGNED_IN)
def reverse_row(request: Request, code: str, pk: int) -> HttpResponse:
    kind = CHANGE_KINDS.get(code)
    if not isinstance(kind, ReversalKind):
        raise Http404
    return change_page(request, kind, get_object_or_404(kind.rows(request.user), pk=pk), NoArguments())
