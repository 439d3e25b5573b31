from permead.settings import kinds
from permead.settings.keys import Keys, key
from permead.settings.test_file import TestFile


class BarKeys(Keys):
    bar_length = key(kinds.si("length"), "Length of the bar", "When wet", example="140 mm")
    end_at = key(kinds.si("percentage"), "End at a shrinkage of", default="20 %", rare=True)


class ShrinkageFile(TestFile):
    test = key(kinds.table(BarKeys), "Test")
