from django import template

from settlement import files

register = template.Library()
register.filter(files.note_headings)
register.filter(files.note_lines)
