from flask import Blueprint

pages = Blueprint("governance", __name__, template_folder="templates")
