from imagesearch.matching.description import DescriptionWay
from imagesearch.matching.pretrained.enabling import EnableCommand


class Command(EnableCommand):
    help = "Turn search by description on: download the model (1.5 GB), and prepare every picture."
    way = DescriptionWay()
