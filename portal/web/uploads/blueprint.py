from flask import Blueprint

pages = Blueprint("uploads", __name__, template_folder="templates")
