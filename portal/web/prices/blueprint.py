from flask import Blueprint

pages = Blueprint("prices", __name__, url_prefix="/prices", template_folder="templates")
