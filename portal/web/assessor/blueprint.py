from flask import Blueprint

pages = Blueprint("assessor", __name__, url_prefix="/assessor", template_folder="templates")
