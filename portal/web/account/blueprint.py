from flask import Blueprint

pages = Blueprint("account", __name__, template_folder="templates")
