from flask import Blueprint

pages = Blueprint("provider", __name__, url_prefix="/provider", template_folder="templates")
