from imagesearch.matching.pretrained.enabling import EnableCommand
from imagesearch.matching.subject import SubjectWay


class Command(EnableCommand):
    help = "Turn matching by subject on: download the model (88 MB), and prepare every picture."
    way = SubjectWay()
